"""The NIfTI-1 and NIfTI-2 headers, field by field.

SimpleITK hides what matters here: it reads NaN and missing bytes as 0, refuses sheared grids,
and writes one geometry where the input had two (qform and sform) that other tools tell apart.
"""

from __future__ import annotations

import numpy as np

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
SINGLE_FILE = (b"n+1", b"n+2")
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


def parse(start: bytes, is_pair: bool = False) -> np.ndarray | None:
    """The header at the start of a file of either byte order, or None. Analyze has no magic."""
    for layout in _LAYOUTS:
        for order in ("<", ">"):
            if len(start) >= layout.itemsize:
                fields = np.frombuffer(start, layout.newbyteorder(order), 1).reshape(())
                is_known = is_pair or fields["magic"] in SINGLE_FILE
                if fields["sizeof_hdr"] == layout.itemsize and is_known:
                    return fields
    return None


def is_analyze(fields: np.ndarray) -> bool:
    return fields["magic"] not in (*SINGLE_FILE, b"ni1", b"ni2")


def voxel_type(fields: np.ndarray) -> np.dtype:
    native = np.dtype(VOXEL_TYPES[int(fields["datatype"])])
    return native if fields.dtype["datatype"].isnative else native.newbyteorder()


def spacing(fields: np.ndarray) -> np.ndarray:
    steps = np.abs(np.nan_to_num(fields["pixdim"][1:4].astype(float)))
    steps[steps == 0] = 1
    return steps


def ijk_to_ras(fields: np.ndarray, sform: bool = True) -> np.ndarray:
    """The sform, else the qform, else the bare voxel size, as the standard ranks them."""
    steps, matrix = spacing(fields), np.eye(4)
    if sform and fields["sform_code"] > 0:
        matrix[:3] = fields["srow"]
    elif fields["qform_code"] > 0:
        steps[2] *= -1 if fields["pixdim"][0] < 0 else 1
        matrix[:3, :3], matrix[:3, 3] = _rotation(fields["quatern"]) * steps, fields["qoffset"]
    else:
        matrix[:3, :3] = np.diag(steps * (-1, -1, 1))  # where ITK and Slicer put it
    matrix[:3] *= _MM_PER_UNIT.get(int(fields["xyzt_units"]) & 7, 1.0)
    return matrix


def _rotation(quatern: np.ndarray) -> np.ndarray:
    """By the standard's formula: importing scipy's takes longer than reading a small scan."""
    vector = np.nan_to_num(quatern.astype(float))
    real = np.sqrt(max(0.0, 1 - vector @ vector))
    crossing = np.cross(np.eye(3), vector)
    return np.eye(3) + 2 * (real * crossing + crossing @ crossing) / (real**2 + vector @ vector)


def geometry_from(matrix: np.ndarray) -> np.ndarray:
    """A header that holds only this geometry."""
    from scipy.spatial.transform import Rotation

    fields = np.zeros((), _LAYOUTS[0])
    steps = np.linalg.norm(matrix[:3, :3], axis=0)
    handedness = np.sign(np.linalg.det(matrix[:3, :3]))
    rotation = matrix[:3, :3] / (steps * (1, 1, handedness))
    fields["pixdim"] = (handedness, *steps, 1, 1, 1, 1)
    fields["xyzt_units"] = _MILLIMETRES
    fields["srow"], fields["sform_code"] = matrix[:3], _SCANNER_FRAME
    if np.allclose(rotation @ rotation.T, np.eye(3), atol=1e-4):
        quaternion = Rotation.from_matrix(rotation).as_quat()
        fields["quatern"] = quaternion[:3] * (-1 if quaternion[3] < 0 else 1)
        fields["qoffset"], fields["qform_code"] = matrix[:3, 3], _SCANNER_FRAME
    return fields


def _frame_steps(geometry: np.ndarray, lengths: tuple[int, ...]) -> list[float]:
    """A step in time stays with its axis, also where the files became an axis before it."""
    axes = int(geometry["dim"][0])
    own = list(zip(geometry["dim"][4 : axes + 1], geometry["pixdim"][4:]))
    if all(length == 1 for length, _ in own):
        return list(geometry["pixdim"][4 : 4 + len(lengths)])
    steps = []
    for length in lengths[::-1]:
        same = [place for place, (count, _) in enumerate(own) if count == length]
        steps.append(own.pop(same[-1])[1] if same else 1.0)
    return steps[::-1]


def header_bytes(geometry: np.ndarray, size: tuple[int, ...], voxels: np.dtype) -> bytes:
    """All that precedes the voxels in a NIfTI-1 file. Only the geometry is copied."""
    content = bytearray(352)
    fields = np.frombuffer(content, _LAYOUTS[0], 1).reshape(())
    for name in (*_GEOMETRY, *_GEOMETRY_VECTORS):
        fields[name] = geometry[name]
    fields["pixdim"][4 : len(size) + 1] = _frame_steps(geometry, size[3:])
    for axis in range(4, len(size) + 1):
        if not fields["pixdim"][axis] > 0:
            fields["pixdim"][axis] = 1
    fields["sizeof_hdr"], fields["vox_offset"], fields["magic"] = 348, len(content), b"n+1"
    fields["dim"] = (len(size), *size, *(1,) * (7 - len(size)))
    fields["datatype"] = next(code for code, name in VOXEL_TYPES.items() if voxels == name)
    fields["bitpix"], fields["scl_slope"] = 8 * voxels.itemsize, 1
    return bytes(content)
