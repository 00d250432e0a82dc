"""Writes MR series as Siemens, Philips and GE do: classic, as mosaics, or enhanced."""

import math
import struct
from dataclasses import dataclass, field

import numpy as np
import pydicom
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.uid import ExplicitVRLittleEndian, ImplicitVRLittleEndian
from scipy.spatial.transform import Rotation

CLASSIC, ENHANCED = "1.2.840.10008.5.1.4.1.1.4", "1.2.840.10008.5.1.4.1.1.4.1"
# The directions of a row and of a column, in DICOM's patient coordinates.
AXIAL = np.array([[1.0, 0, 0], [0, 1, 0]])
SAGITTAL = np.array([[0.0, 1, 0], [0, 0, -1]])
CORONAL = np.array([[1.0, 0, 0], [0, 0, -1]])
OBLIQUE = Rotation.from_euler("xyz", [17, -9, 12], degrees=True).apply(AXIAL)
ORIGIN = np.array([-31.0, -42.5, 18.0])
ROW_MM, COLUMN_MM, SLICE_MM = 2.0, 1.5, 3.5
PARTS = {"M": "MAGNITUDE", "P": "PHASE", "R": "REAL", "I": "IMAGINARY"}


@dataclass
class Volume:
    """`values` are radians for the part "P". `tags` go into each of its classic files."""

    part: str
    values: np.ndarray
    echo: int = 1
    echoMs: float = 10.0
    triggerMs: float = None
    repeat: int = 0
    tags: dict = field(default_factory=dict)


@dataclass
class Scanner:
    """`descending`: slices are numbered against the normal. `venc` is in cm/s."""

    folder: object
    maker: str = "SIEMENS"
    plane: np.ndarray = field(default_factory=lambda: OBLIQUE)
    acquisition: str = "2D"
    descending: bool = False
    venc: float = None
    sequence: str = "*fl2d1"
    study: int = 1
    implicit: bool = False
    hasTimes: bool = True

    def classic(self, number, volumes):
        """Returns the files, volume after volume."""
        paths = []
        for volume in volumes:
            for height, image in enumerate(volume.values):
                file = self._image(number, len(paths) + 1, volume, self._position(height))
                paths.append(self._save(file, self._stored(volume.part, image)))
        return paths

    def mosaics(self, number, volumes, hasHeader=True):
        paths = []
        for volume in volumes:
            count, rows, columns = volume.values.shape
            side = math.ceil(math.sqrt(count))
            tiles = np.zeros((side * side, rows, columns), np.uint16)
            tiles[:count] = self._stored(volume.part, volume.values)
            picture = np.block([list(row) for row in tiles.reshape(side, side, rows, columns)])
            margin = (side - 1) / 2 * np.array([columns * COLUMN_MM, rows * ROW_MM]) @ self.plane
            file = self._image(number, len(paths) + 1, volume, ORIGIN - margin)
            file.ImageType = [*file.ImageType, "MOSAIC"]
            file.AcquisitionNumber = volume.repeat + 1
            file.AcquisitionMatrix = [columns, 0, 0, rows]
            if hasHeader:
                header = csa(NumberOfImagesInMosaic=[count], SliceNormalVector=self._normal())
                file.private_block(0x29, "SIEMENS CSA HEADER", create=True).add_new(
                    16, "OB", header
                )
            paths.append(self._save(file, picture))
        return paths

    def enhanced(self, number, volumes, instance=1):
        """One file, with the frames of a position side by side."""
        file = self._file(number, instance, ENHANCED)
        parts = {volume.part for volume in volumes}
        file.ImageType = ["ORIGINAL", "PRIMARY", "T1", "MIXED" if parts != {"P"} else "P"]
        file.ComplexImageComponent = PARTS[volumes[0].part] if len(parts) == 1 else "MIXED"
        file.SharedFunctionalGroupsSequence = [
            item(MRTimingAndRelatedParametersSequence=[item(RepetitionTime=40)])
        ]
        file.DimensionIndexSequence = [
            item(DimensionIndexPointer=tag, FunctionalGroupPointer=0x00209111)
            for tag in (0x00209056, 0x00209057, 0x00209128)
        ]
        file.PerFrameFunctionalGroupsSequence, images = [], []
        for height in range(len(volumes[0].values)):
            for index, volume in enumerate(volumes):
                file.PerFrameFunctionalGroupsSequence.append(self._groups(volume, height, index))
                images.append(self._stored(volume.part, volume.values[height]))
        file.NumberOfFrames = len(images)
        return [self._save(file, np.array(images))]

    def _groups(self, volume, height, index):
        slope, intercept = self._scaling(volume.part)
        groups = item(
            MREchoSequence=[item(EffectiveEchoTime=volume.echoMs)],
            MRImageFrameTypeSequence=[
                item(
                    FrameType=["ORIGINAL", "PRIMARY", "T1", volume.part],
                    ComplexImageComponent=PARTS[volume.part],
                )
            ],
            FrameContentSequence=[
                item(
                    StackID="1",
                    InStackPositionNumber=height + 1,
                    TemporalPositionIndex=volume.repeat + 1,
                    DimensionIndexValues=[1, height + 1, index + 1],
                )
            ],
            PlanePositionSequence=[item(ImagePositionPatient=text(self._position(height)))],
            PlaneOrientationSequence=[item(ImageOrientationPatient=text(self.plane))],
            PixelMeasuresSequence=[
                item(
                    PixelSpacing=[ROW_MM, COLUMN_MM],
                    SliceThickness=3,
                    SpacingBetweenSlices=SLICE_MM,
                )
            ],
            PixelValueTransformationSequence=[
                item(RescaleIntercept=intercept, RescaleSlope=slope, RescaleType="US")
            ],
        )
        if volume.triggerMs is not None:
            groups.CardiacSynchronizationSequence = [
                item(NominalCardiacTriggerDelayTime=volume.triggerMs)
            ]
        if self.venc:
            groups.MRVelocityEncodingSequence = [
                item(VelocityEncodingDirection=[0, 0, 1], VelocityEncodingMaximumValue=self.venc)
            ]
        return groups

    def _file(self, number, instance, kind):
        study = f"2.25.{self.study}"
        return item(
            SOPClassUID=kind,
            SOPInstanceUID=f"{study}.{number}.{instance}",
            StudyInstanceUID=study,
            SeriesInstanceUID=f"{study}.{number}",
            FrameOfReferenceUID=f"{study}.0",
            StudyDate="20200101",
            StudyTime="100000",
            SeriesTime=f"10{number % 60:02}00",
            Modality="MR",
            Manufacturer=self.maker,
            SeriesDescription="gre",
            ProtocolName="gre",
            PatientName="SECRET^NAME",
            PatientID=f"SECRET{self.study}",
            PatientPosition="HFS",
            MRAcquisitionType=self.acquisition,
            MagneticFieldStrength=3,
            SeriesNumber=number,
            AcquisitionNumber=1,
            InstanceNumber=instance,
        )

    def _image(self, number, instance, volume, position):
        file, part = self._file(number, instance, CLASSIC), volume.part
        file.update(
            item(
                ScanningSequence="GR",
                SequenceName=self.sequence,
                RepetitionTime=40,
                EchoTime=volume.echoMs,
                EchoNumbers=volume.echo,
                SliceThickness=3,
                SpacingBetweenSlices=SLICE_MM,
                PixelSpacing=[ROW_MM, COLUMN_MM],
                ImagePositionPatient=text(position),
                ImageOrientationPatient=text(self.plane),
            )
        )
        if self.hasTimes:
            file.AcquisitionTime = f"1100{volume.repeat:02}"
        if volume.triggerMs is not None:
            file.TriggerTime = volume.triggerMs
        if self._scaling(part) != (1, 0):
            file.RescaleSlope, file.RescaleIntercept = self._scaling(part)
        if self.maker.startswith("GE"):
            file.ImageType = ["ORIGINAL", "PRIMARY", "OTHER"]
            private(file, 0x43, "GEMS_PARM_01", 0x2F, "SS", "MPRI".index(part))
            private(file, 0x19, "GEMS_ACQU_01", 0xCC, "SS", int(10 * (self.venc or 0)))
        elif self.maker.startswith("Philips"):
            long = "PHASE MAP" if part == "P" else f"{part}_FFE"
            file.ImageType = ["ORIGINAL", "PRIMARY", long, part, "FFE"]
            file.TemporalPositionIdentifier = volume.repeat + 1
            scale = 4095 / (2 * np.pi) if part == "P" else 0.5
            private(file, 0x2005, "Philips MR Imaging DD 001", 0x0E, "FL", scale)
            private(file, 0x2001, "Philips Imaging DD 001", 0x1A, "FL", [0, 0, self.venc or 0])
        else:
            file.ImageType = ["ORIGINAL", "PRIMARY", part, "ND"]
            if self.venc and part == "P":
                private(file, 0x29, "SIEMENS CSA HEADER", 0x10, "OB", csa(FlowVenc=[self.venc]))
        for key, value in volume.tags.items():
            if isinstance(key, str):
                setattr(file, key, value)
            else:
                private(file, *key, value)
        return file

    def _normal(self):
        return np.cross(*self.plane) * (-1 if self.descending else 1)

    def _position(self, height):
        return ORIGIN + height * SLICE_MM * self._normal()

    def _scaling(self, part):
        if self.maker.startswith("GE") or part == "M":
            return 1, 0
        if part != "P":
            return 1, -2048
        return (1.53455433455, -3142) if self.maker.startswith("Philips") else (2, -4096)

    def _stored(self, part, values):
        if self.maker.startswith("GE"):
            return np.rint(1000 * values).astype(np.int16)
        if part == "P":
            return np.clip(np.rint((values / np.pi + 1) * 2047.5), 0, 4095).astype(np.uint16)
        return np.rint(1000 * values + (0 if part == "M" else 2048)).astype(np.uint16)

    def _save(self, file, stored):
        file.update(
            item(
                SamplesPerPixel=1,
                PhotometricInterpretation="MONOCHROME2",
                Rows=stored.shape[-2],
                Columns=stored.shape[-1],
                BitsAllocated=16,
                BitsStored=16,
                HighBit=15,
                PixelRepresentation=int(stored.dtype == np.int16),
            )
        )
        file.add_new("PixelData", "OW", stored.tobytes())
        file.file_meta = FileMetaDataset()
        file.file_meta.MediaStorageSOPClassUID = file.SOPClassUID
        file.file_meta.MediaStorageSOPInstanceUID = file.SOPInstanceUID
        file.file_meta.TransferSyntaxUID = (
            ImplicitVRLittleEndian if self.implicit else ExplicitVRLittleEndian
        )
        self.folder.mkdir(parents=True, exist_ok=True)
        path = self.folder / f"{self.study}-{file.SeriesNumber}-{file.InstanceNumber}.dcm"
        if pydicom.__version__ < "3":
            file.is_little_endian, file.is_implicit_VR = True, self.implicit
            file.save_as(path, write_like_original=False)
        else:
            file.save_as(path, enforce_file_format=True)
        return path


def item(**tags):
    made = Dataset()
    for key, value in tags.items():
        setattr(made, key, value)
    return made


def private(file, group, creator, element, kind, value):
    file.private_block(group, creator, create=True).add_new(element, kind, value)


def text(numbers):
    return [f"{number:.7f}" for number in np.ravel(numbers)]


def csa(**entries):
    """Siemens's private image header."""
    content = b"SV10\4\3\2\1" + struct.pack("<2I", len(entries), 77)
    for name, numbers in entries.items():
        content += struct.pack("<64si4s3i", name.encode(), len(numbers), b"FD", 4, 6, 77)
        words = [f"{number:.8f}\0".encode() for number in numbers]
        for word in words + [b""] * (6 - len(words)):
            content += struct.pack("<4i", len(word), len(word), 77, len(word))
            content += word + b"\0" * (-len(word) % 4)
    return content
