name: dwt-mlp
description: >-
  For each person, theta wavelet features of whole trials on the five best channels, and one
  hidden sigmoid layer.
features:
  eeg:
    filter: {low_hz: 4, high_hz: 45}
    resample_hz: 128
    window: {length_s: null}
    sets: [theta_wavelet]
steps:
  eeg:
    - scale
    - best-channels: {keep: 5}
    - mlp: {hidden: 10}
evaluation:
  split: trial
  per_participant: true
  folds: 4
  permutations: 19
