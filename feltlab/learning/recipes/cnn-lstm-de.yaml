name: cnn-lstm-de
description: >-
  Convolutions followed by LSTM layers, on the differential entropy of each EEG band. Needs
  PyTorch.
features:
  eeg:
    window: {length_s: 1}
    sets: [differential_entropy]
steps:
  eeg:
    - scale
    - cnn-lstm: {batch: 32, epochs: 50}
evaluation:
  # Each permutation trains every fold again; ask for 19 or more to get a p-value.
  permutations: 0
