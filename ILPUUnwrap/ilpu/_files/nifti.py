"""The NIfTI-1 and NIfTI-2 headers, field by field.

SimpleITK hides what matters here: it reads NaN and missing bytes as 0, refuses sheared grids,
and writes one geometry where the input had two (qform and sform) that other tools tell apart.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

# Name: (type, byte offset). Text fields are left out on purpose: they can name the patient.
_NIFTI1 = {
    "sizeof_hdr": ("i4", 0),
    "dim_info": ("u1", 39),
    "dim": ("8i2", 40),
    "intent_code": ("i2", 68),
    "datatype": ("i2", 70),
    "bitpix": ("i2", 72),
    "pixdim": ("8f4", 76),
    "vox_offset": ("f4", 108),
    "scl_slope": ("f4", 112),
    "scl_inter": ("f4", 116),
    "xyzt_units": ("u1", 123),
    "qform_code": ("i2", 252),
    "sform_code": ("i2", 254),
    "quatern": ("3f4", 256),
    "qoffset": ("3f4", 268),
    "srow": ("(3,4)f4", 280),
    "magic": ("S4", 344),
}
_NIFTI2 = {
    "sizeof_hdr": ("i4", 0),
    "magic": ("S4", 4),
    "datatype": ("i2", 12),
    "dim": ("8i8", 16),
    "pixdim": ("8f8", 104),
    "vox_offset": ("i8", 168),
    "scl_slope": ("f8", 176),
    "scl_inter": ("f8", 184),
    "qform_code": ("i4", 344),
    "sform_code": ("i4", 348),
    "quatern": ("3f8", 352),
    "qoffset": ("3f8", 376),
    "srow": ("(3,4)f8", 400),
    "xyzt_units": ("i4", 500),
    "intent_code": ("i4", 504),
    "dim_info": ("u1", 524),
}
_GEOMETRY = ("dim_info", "pixdim", "xyzt_units", "qform_code", "sform_code")
_GEOMETRY_VECTORS = ("quatern", "qoffset", "srow")

VOXEL_TYPES = {2: "u1", 4: "i2", 8: "i4", 16: "f4", 32: "c8", 64: "f8", 256: "i1", 512: "u2"}
VOXEL_TYPES |= {768: "u4", 1024: "i8", 1280: "u8", 1792: "c16"}
LONGEST_HEADER = 540
LONGEST_AXIS = 32767
VECTOR_INTENT = 1007
_SCANNER_FRAME = 1
_MILLIMETRES = 2
_MM_PER_UNIT = {1: 1000.0, 3: 0.001}


def _layout(fields: dict[str, tuple[str, int]], size: int) -> np.dtype:
    formats, offsets = zip(*fields.values())
    return np.dtype({"names": [*fields], "formats": formats, "offsets": offsets, "itemsize": size})


_LAYOUTS = (_layout(_NIFTI1, 348), _layout(_NIFTI2, LONGEST_HEADER))


def parse(start: bytes) -> np.ndarray | None:
    """The header at the start of a single-file NIfTI of either byte order, or None."""
    for layout in _LAYOUTS:
        for order in ("<", ">"):
            if len(start) >= layout.itemsize:
                fields = np.frombuffer(start, layout.newbyteorder(order), 1).reshape(())
                if fields["sizeof_hdr"] == layout.itemsize and fields["magic"] in (b"n+1", b"n+2"):
                    return fields
    return None


def voxel_type(fields: np.ndarray) -> np.dtype:
    native = np.dtype(VOXEL_TYPES[int(fields["datatype"])])
    return native if fields.dtype["datatype"].isnative else native.newbyteorder()


def ijk_to_ras(fields: np.ndarray) -> np.ndarray:
    """The sform, else the qform, else the bare voxel size, as the standard ranks them."""
    spacing = np.abs(np.nan_to_num(fields["pixdim"][1:4].astype(float)))
    spacing[spacing == 0] = 1
    matrix = np.eye(4)
    if fields["sform_code"] > 0:
        matrix[:3] = fields["srow"]
    elif fields["qform_code"] > 0:
        vector = np.nan_to_num(fields["quatern"].astype(float))
        rotation = Rotation.from_quat([*vector, np.sqrt(max(0.0, 1 - vector @ vector))])
        spacing[2] *= -1 if fields["pixdim"][0] < 0 else 1
        matrix[:3, :3], matrix[:3, 3] = rotation.as_matrix() * spacing, fields["qoffset"]
    else:
        matrix[:3, :3] = np.diag(spacing * (-1, -1, 1))  # where ITK and Slicer put it
    matrix[:3] *= _MM_PER_UNIT.get(int(fields["xyzt_units"]) & 7, 1.0)
    return matrix


def geometry_from(matrix: np.ndarray) -> np.ndarray:
    """A header that holds only this geometry."""
    fields = np.zeros((), _LAYOUTS[0])
    spacing = np.linalg.norm(matrix[:3, :3], axis=0)
    handedness = np.sign(np.linalg.det(matrix[:3, :3]))
    rotation = matrix[:3, :3] / (spacing * (1, 1, handedness))
    fields["pixdim"] = (handedness, *spacing, 1, 1, 1, 1)
    fields["xyzt_units"] = _MILLIMETRES
    fields["srow"], fields["sform_code"] = matrix[:3], _SCANNER_FRAME
    if np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-4):
        quaternion = Rotation.from_matrix(rotation).as_quat()
        fields["quatern"] = quaternion[:3] * (-1 if quaternion[3] < 0 else 1)
        fields["qoffset"], fields["qform_code"] = matrix[:3, 3], _SCANNER_FRAME
    return fields


def header_bytes(geometry: np.ndarray, size: tuple[int, ...], voxels: np.dtype) -> bytes:
    """All that precedes the voxels in a NIfTI-1 file. Only the geometry is copied."""
    content = bytearray(352)
    fields = np.frombuffer(content, _LAYOUTS[0], 1).reshape(())
    for name in (*_GEOMETRY, *_GEOMETRY_VECTORS):
        fields[name] = geometry[name]
    for axis in range(4, len(size) + 1):
        if not fields["pixdim"][axis] > 0:
            fields["pixdim"][axis] = 1
    fields["sizeof_hdr"], fields["vox_offset"], fields["magic"] = 348, len(content), b"n+1"
    fields["dim"] = (len(size), *size, *(1,) * (7 - len(size)))
    fields["datatype"] = next(code for code, name in VOXEL_TYPES.items() if voxels == name)
    fields["bitpix"], fields["scl_slope"] = 8 * voxels.itemsize, 1
    return bytes(content)
