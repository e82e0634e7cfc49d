"""A series as compressed bytes, without loss. docs/storage.md gives the format.

Everything becomes whole numbers: times, qualities, and for each good value a code and a remainder. The code is what
the instrument is likely to have sent (a float32, a short decimal). The remainder is the distance in bit patterns from
what the code stands for to the value itself: nearly always 0, and the reason why any float64 comes back exactly.
"""

import struct
import zlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from plant.core.decimals import shortest
from plant.core.errors import StoreError
from plant.core.samples import Floats, Quality, Series

Integers = NDArray[np.int64]

# How codes stand for values. The forms below _FLOAT32 are decimals with so many places. The numbers are stored.
_FLOAT32, _PRINTED_FLOAT32, _FLOAT64, _TABLE = 32, 33, 34, 35
_POWERS = np.array([float(10**places) for places in range(16)])

_CHUNK = struct.Struct("<IB")  # samples, form
_COLUMN = struct.Struct("<I?BqqQQ")  # count, as differences, bytes each, first, least, step, shift
_TRIAL = 512


def encode(series: Series) -> bytes:
    values = np.ascontiguousarray(series.values[series.quality == Quality.GOOD])
    shared = [*_pack(series.times), *_pack(series.quality.astype(np.int64))]
    with np.errstate(all="ignore"):
        return min(
            (
                _deflate([_CHUNK.pack(len(series), form), *shared, *_pack_values(values, form)])
                for form in _likely_forms(values)
            ),
            key=len,
        )


def encode_quickly(series: Series) -> bytes:
    """Encode with no search for the best form: quick but larger, for a chunk that will soon grow."""
    bits = series.values[series.quality == Quality.GOOD].view(np.int64)
    pieces = [_CHUNK.pack(len(series), _FLOAT64)]
    for numbers, width in ((series.times, 8), (series.quality, 1), (bits, 8), (bits, 0)):
        planes = numbers.astype("<i8").view(np.uint8).reshape(-1, 8).T[:width]
        pieces += [_COLUMN.pack(len(numbers), False, width, 0, 0, 1, 0), planes.tobytes()]
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return packer.compress(b"".join(pieces)) + packer.flush()


def decode(data: bytes) -> Series:
    try:
        plain = zlib.decompress(data)
    except zlib.error as error:
        raise StoreError(f"Stored samples are damaged ({error}). Restore a backup.") from error
    count, form = _CHUNK.unpack_from(plain)
    times, reasons, codes, rest = _columns(plain, _CHUNK.size)
    with np.errstate(all="ignore"):
        good = (rest[codes] if form == _TABLE else _meaning(codes, form).view(np.int64) + rest).view(np.float64)
    quality = reasons.astype(np.uint8)
    if len(good) == count:
        return Series(times, good, quality)
    values = np.full(count, np.nan)
    values[quality == Quality.GOOD] = good
    return Series(times, values, quality)


def _likely_forms(values: Floats) -> list[int]:
    trial = values[:: len(values) // 48 + 1]
    scaled = trial * _POWERS[:, None]
    whole = (np.abs(scaled - np.rint(scaled)) <= 1e-14 * np.abs(scaled)) & (np.abs(scaled) < 1e11)
    forms: list[int] = np.flatnonzero(whole.all(axis=1))[:1].tolist()
    if forms and np.abs(scaled[forms[0]]).max(initial=0) < 1e7:  # shorter than any float32
        return forms
    for form in (_FLOAT32, _PRINTED_FLOAT32):
        if np.mean(np.abs(_meaning(_codes(trial, form), form) - trial) <= 1e-14 * np.abs(trial)) > 0.9:
            forms.append(form)
            # Its rounded decimals are the same numbers with more digits, and never pack better.
            forms = forms[-1:] if form == _PRINTED_FLOAT32 else forms
            break
    # Counts of a converter times any scale: few distinct values, none of them short.
    repeats = np.mean(np.diff(np.sort(values[:_TRIAL])) == 0) > 0.3 if len(values) > 16 else False
    return (forms or [_FLOAT64]) + ([_TABLE] if repeats else [])


def _codes(values: Floats, form: int) -> Integers:
    if form == _FLOAT64:
        return values.view(np.int64)
    if form < _FLOAT32:
        scaled = np.rint(values * _POWERS[form])
        return np.where(np.abs(scaled) < 2**53, scaled, 0).astype(np.int64)
    return values.astype(np.float32).view(np.int32).astype(np.int64)


def _meaning(codes: Integers, form: int) -> Floats:
    """The values that codes stand for. IEEE 754 rounds each operation exactly, so all machines get the same bits."""
    if form == _FLOAT64:
        return codes.view(np.float64)
    if form < _FLOAT32:
        decimals: Floats = codes / _POWERS[form]
        return decimals
    singles = codes.astype(np.int32).view(np.float32)
    return singles.astype(np.float64) if form == _FLOAT32 else shortest(singles)


def _pack_values(values: Floats, form: int) -> list[bytes]:
    bits = values.view(np.int64)
    if form == _TABLE:
        table, places = np.unique(bits, return_inverse=True)
        return [*_pack(places.astype(np.int64)), *_pack(table)]
    codes = _codes(values, form)
    return [*_pack(codes), *_pack(bits - _meaning(codes, form).view(np.int64))]


def _pack(numbers: Integers) -> list[bytes]:
    """A column as a header and byte planes, lowest first: like bytes compress well together."""
    first = int(numbers[0]) if len(numbers) else 0
    if (numbers == first).all():
        return [_COLUMN.pack(len(numbers), False, 0, first, first, 1, 0)]
    options = [(True, *_planes(numbers[1:] - numbers[:-1]))]
    if len(options[0][1]):
        options.append((False, *_planes(numbers)))
    differences, planes, least, step, shift = min(options, key=lambda option: _entropy(option[1]))
    header = _COLUMN.pack(len(numbers), differences, len(planes), first, least, step, shift)
    return [header, *(plane.tobytes() for plane in planes)]


def _planes(numbers: Integers) -> tuple[NDArray[np.uint8], int, int, int]:
    least = numbers.min()
    above = (numbers - least).view(np.uint64)
    trial = np.sort(above[:: len(above) // 32 + 1])
    step = 1 if np.gcd.reduce(trial) == 1 or not above.any() else int(np.gcd.reduce(above))
    if step > 1:
        above = above // np.uint64(step)
    width = (int(above.max()).bit_length() + 7) // 8
    # Put the usual value in the middle of every byte, so that noise in one byte does not stir the next.
    shift = (0x8080808080808080 - int(trial[len(trial) // 2]) // step) % 256**width
    planes = (above + np.uint64(shift)).astype("<u8", copy=False).view(np.uint8).reshape(-1, 8).T[:width]
    return planes, int(least), step, shift


def _entropy(planes: NDArray[np.uint8]) -> float:
    trial = planes[:, :: planes.shape[1] // _TRIAL + 1]
    counts = np.bincount((trial + 256 * np.arange(len(trial))[:, None]).ravel())
    shares = counts[counts > 0] / trial.shape[1]
    return float(-(shares * np.log2(shares)).sum())


def _columns(plain: bytes, offset: int) -> Iterator[Integers]:
    while offset < len(plain):
        count, differences, width, first, least, step, shift = _COLUMN.unpack_from(plain, offset)
        offset += _COLUMN.size
        if not width:  # a constant, or an even ramp such as the times of a log
            yield _ramp(count, first, least) if differences else np.full(count, least, np.int64)
            continue
        planes = np.frombuffer(plain, np.uint8, width * (count - differences), offset).reshape(width, -1)
        offset += planes.size
        numbers = np.empty(count, np.int64)
        above = _whole_numbers(planes, shift)
        np.add(
            above * np.uint64(step) if step > 1 else above,
            least,
            out=numbers[differences:],
            casting="unsafe",
            dtype=np.int64,
        )
        if differences:
            numbers[0] = first
            numbers.cumsum(out=numbers)
        yield numbers


def _ramp(count: int, first: int, step: int) -> Integers:
    numbers = np.arange(count, dtype=np.int64)
    numbers *= step
    numbers += first
    return numbers


def _whole_numbers(planes: NDArray[np.uint8], shift: int) -> NDArray[np.unsignedinteger]:
    """The numbers that `_planes` took apart, in the narrowest type that holds them."""
    width = len(planes)
    size = 1 << (width - 1).bit_length()
    wide = np.zeros((planes.shape[1], size), np.uint8)
    for place, plane in enumerate(planes):
        wide[:, place] = plane
    numbers: NDArray[np.unsignedinteger] = wide.view(f"<u{size}")[:, 0] - shift
    return numbers if size == width else numbers & (256**width - 1)


def _deflate(pieces: list[bytes]) -> bytes:
    # Sensor noise has no repeated strings to search for, and each long piece gains from a code table of its own.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    packed = []
    for piece in pieces:
        apart = len(piece) > 100
        packed.append(packer.flush(zlib.Z_BLOCK) if apart else b"")
        packed.append(packer.compress(piece))
        packed.append(packer.flush(zlib.Z_BLOCK) if apart else b"")
    return b"".join(packed) + packer.flush()
