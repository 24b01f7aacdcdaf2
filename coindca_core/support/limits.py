"""The largest input that CoinDCA reads. Whether a run fits in memory is estimated separately."""

MAX_TEXT_BYTES = 2_000_000_000
"""Of one file after decompression, or of one family in a file that is streamed."""

MAX_ROWS = 5_000_000
"""Of one alignment."""

MAX_COLUMNS = 50_000
"""Match columns of one alignment. Insert columns are not counted."""
