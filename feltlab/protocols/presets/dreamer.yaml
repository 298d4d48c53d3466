name: dreamer
description: A neutral baseline clip, then 18 film clips, two for each of nine emotions; valence, arousal and dominance from 1 to 5.
steps:
  - type: consent
    text: |
      You will watch film clips and rate how each one made you feel. Some are sad, disgusting or
      frightening. It takes about an hour.

      Your age, gender, answers and the signals of the sensors that you wear are stored under a
      code. Taking part is voluntary. You can stop at any time without giving a reason, and have
      your data erased afterwards.
    statements:
      - I have read the information above and choose to take part.
  - type: instructions
    title: What to do
    text: |
      Keep as still as you can while a clip plays. The first is a neutral one. After each of the
      others, pick the figures that fit how **you** felt.
  - type: trials
    name: Baseline
    stimuli:
      labels: [neutral]
    count: 1
    steps:
      - type: video
        baseline: true
  - type: trials
    name: Film clips
    stimuli:
      labels: [amusement, anger, calmness, disgust, excitement, fear, happiness, sadness, surprise]
    count: 18
    steps:
      - type: video
      - type: rating
        scales:
          - {name: valence, maximum: 5}
          - {name: arousal, maximum: 5}
          - {name: dominance, maximum: 5}
