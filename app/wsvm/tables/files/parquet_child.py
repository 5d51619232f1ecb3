"""A program that turns Parquet on standard input into Arrow on standard output.

Some damage makes Polars abort its process, so that process must not be the caller's. The arguments are
the bytes that it may write, and the bytes of memory that it may use.
"""

import io
import sys

TOO_LARGE = 3


def main(most_written: int, most_memory: int) -> int:
    import polars as pl

    content = sys.stdin.buffer.read()
    if sys.platform == "linux":
        import resource

        ceiling = resource.getrlimit(resource.RLIMIT_DATA)[1]
        allowed = most_memory if ceiling == resource.RLIM_INFINITY else min(most_memory, ceiling)
        resource.setrlimit(resource.RLIMIT_DATA, (allowed, ceiling))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    frame = pl.read_parquet(io.BytesIO(content)).cast({pl.Categorical: pl.String, pl.Enum: pl.String})
    # The oldest layout writes a repeated text out each time, so its size is what the caller will hold.
    arrow = frame.write_ipc_stream(None, compression="uncompressed", compat_level=pl.CompatLevel.oldest())
    if arrow.getbuffer().nbytes > most_written:
        return TOO_LARGE
    sys.stdout.buffer.write(arrow.getbuffer())
    return 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
