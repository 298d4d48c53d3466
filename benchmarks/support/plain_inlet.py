"""`python -m benchmarks.support.plain_inlet NAME FILE`: a pylsl loop as a lab would write it.

It pulls chunks and appends their bytes to a file: no XDF, clock offsets, checks or upload.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pylsl

if __name__ == "__main__":
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", sys.argv[1])[0])
    with Path(sys.argv[2]).open("wb") as file:
        while True:
            samples, stamps = inlet.pull_chunk()
            file.write(np.asarray(stamps).tobytes() + np.asarray(samples, np.float32).tobytes())
            file.flush()
            time.sleep(0.05)
