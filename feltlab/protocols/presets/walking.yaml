name: walking
description: Standing, walking, a doorway and turns, three times over; an observer holds a key while a freeze lasts.
steps:
  - type: consent
    text: |
      You will stand, walk and turn while wearing sensors, with someone beside you throughout.
      Say so at once if you feel tired or unsteady.

      Your age, gender, answers and the signals of the sensors that you wear are stored under a
      code. Taking part is voluntary. You can stop at any time without giving a reason, and have
      your data erased afterwards.
    statements:
      - I have read the information above and choose to take part.
  - type: instructions
    title: What to do
    text: Do each task at your own pace. The observer reads it out and moves on to the next.
  - type: trials
    name: Course
    order: fixed
    repetitions: 3
    items:
      - {label: stand, text: Stand up and stay still.}
      - {label: walk, text: Walk straight ahead.}
      - {label: doorway, text: Walk through the doorway.}
      - {label: turn, text: "Turn a full circle to the left, then to the right."}
    steps:
      - type: task
        marks: [freeze]
