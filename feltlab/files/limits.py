"""How large and how deeply packed a file may be. Each limit is well above what labs bring."""

from feltlab.errors import FeltlabError

GB = 2**30

#: One recording, as stored or unpacked, and one upload.
FILE_BYTES = 32 * GB
#: Everything in one archive, unpacked.
ARCHIVE_BYTES = 64 * GB
ARCHIVE_MEMBERS = 100_000
#: Archives and gzip layers inside one another.
NESTING = 3
#: Signals pack to a tenth or so; flat ones to a hundredth. Only padding packs tighter than this.
PACKING_RATIO = 250
#: The ratio is not held against anything smaller.
PACKING_ALLOWANCE_BYTES = 128 * 2**20
TABLE_BYTES = 4 * GB
TABLE_CELLS = 400_000_000
TABLE_COLUMNS = 5_000
CHANNELS = 5_000


def check_unpacked(name: str, packed_bytes: int, unpacked_bytes: int, limit_bytes: int) -> None:
    if unpacked_bytes > limit_bytes:
        raise FeltlabError(
            f"{name} holds more than the limit of {limit_bytes / GB:g} GB; split it into parts."
        )
    if unpacked_bytes > max(PACKING_ALLOWANCE_BYTES, PACKING_RATIO * packed_bytes):
        raise FeltlabError(
            f"{name} unpacks to more than {PACKING_RATIO} times its size, which is the limit; "
            "if it is a real recording, unpack it yourself first."
        )


def check_nesting(name: str, depth: int) -> None:
    if depth > NESTING:
        raise FeltlabError(
            f"{name} is packed more than {NESTING} levels deep, which is the limit; "
            "unpack it yourself first."
        )
