name: pictures-sounds
description: 60 pictures, a rest, then 60 sounds, 6 s each; valence, arousal, dominance and liking from 1 to 9.
steps:
  - type: consent
    text: |
      You will see pictures and hear sounds, and rate how each one made you feel. Some show or
      suggest injury, threat or nudity, and may upset you. It takes up to 50 minutes.

      Your age, gender, answers and the signals of the sensors that you wear are stored under a
      code. Taking part is voluntary. You can stop at any time without giving a reason, and have
      your data erased afterwards.
    statements:
      - I have read the information above and choose to take part.
  - type: instructions
    title: What to do
    text: |
      Look at the dot, then at each picture for as long as it shows. After each, give four
      ratings of how **you** felt. You have 14 seconds, so go with your first impression.
  - type: countdown
    duration_s: 3
  - type: fixation
    shape: dot
    duration_s: 60
  - type: trials
    name: Pictures
    stimuli:
      # IAPS numbers, six for each octant of valence, arousal and dominance.
      preferred: [1274, 1440, 1460, 1650, 1810, 1908, 2095, 2205, 2276, 2279, 2280, 2309, 2358,
        2370, 2375.1, 2397, 2399, 2458, 2490, 2525, 2715, 3030, 3530, 4599, 5200, 5470, 5890, 5990,
        6350, 7325, 7360, 7405, 7497, 7632, 8030, 8179, 8190, 8200, 8400, 8470, 8492, 8499, 9001,
        9325, 9471, 9594, 9635.1, 9831]
    count: 60
    steps:
      - type: picture
        duration_s: 6
      - &rating
        type: rating
        timeout_s: 14
        scales:
          - {name: valence, reverse: true}
          - arousal
          - dominance
          - liking
      - type: blank
        duration_s: 1
  - type: break
    text: Rest for five minutes. Sounds come next.
    duration_s: 300
  - type: countdown
    duration_s: 3
  - type: fixation
    shape: dot
    duration_s: 60
  - type: trials
    name: Sounds
    stimuli:
      # IADS numbers.
      preferred: [102, 104, 110, 112, 114, 150, 152, 170, 172, 246, 250, 252, 262, 275, 279, 280,
        286, 290, 311, 352, 358, 360, 364, 367, 368, 376, 400, 410, 415, 424, 425, 602, 627, 698,
        700, 702, 708, 712, 720, 722, 723, 726, 728, 729, 809, 810, 815, 817]
    count: 60
    steps:
      - type: sound
        duration_s: 6
      - *rating
      - type: blank
        duration_s: 1
