"""Fails unless two 24-bit WAV files hold the same sound, and it is no silence."""
import math
import sys

MOST_DIFFERENCE_DB = -80
FULL_SCALE = 2**23


def samples(path):
    with open(path, "rb") as file:
        data = file.read().split(b"data", 1)[1][4:]
    return [int.from_bytes(data[start : start + 3], "little", signed=True) for start in range(0, len(data) - 2, 3)]


first, second = map(samples, sys.argv[1:])
peak = max(map(abs, first))
if peak < FULL_SCALE / 100:
    sys.exit("the sound is too quiet to compare")
difference = max(abs(one - other) for one, other in zip(first, second, strict=True))
decibels = 20 * math.log10(difference / peak) if difference else -math.inf
print(f"the largest difference is {decibels:.0f} dB of the peak")
sys.exit(decibels > MOST_DIFFERENCE_DB)
