name: ensemble
description: >-
  The mean of a CNN, an LSTM and their hybrid, on 1 s windows of raw EEG. Needs PyTorch.
features:
  eeg:
    resample_hz: 128
    window: {length_s: 1}
    sets: [raw]
steps:
  eeg:
    - scale
    - ensemble: {batch: 32, epochs: 50}
evaluation:
  # Each permutation trains every fold again; ask for 19 or more to get a p-value.
  permutations: 0
