name: plv-lstm
description: >-
  Phase locking between left and right electrodes, in 6 s windows, into an LSTM of 30 units;
  also scores every pair of classes. Needs PyTorch.
features:
  eeg:
    filter: {low_hz: 0.5, high_hz: null, design: equiripple}
    window: {length_s: 6}
    sets: [phase_locking]
steps:
  eeg:
    - scale
    - lstm:
        memory: [30]
        memory_dropout: 0
        dense: []
        along: electrodes
        learning_rate: 0.03
        clip: 1.5
evaluation:
  compare: pairs
  permutations: 19
