name: guided-imagery
description: Five text prompts to imagine or recall, while an observer marks the intervals.
steps:
  - type: consent
    text: |
      You will be asked to imagine places and recall moments from your life, among them one of
      anger and one of fear. You do not have to say what you think of.

      Your age, gender, answers and the signals of the sensors that you wear are stored under a
      code. Taking part is voluntary. You can stop at any time without giving a reason, and have
      your data erased afterwards.
    statements:
      - I have read the information above and choose to take part.
  - type: instructions
    title: What to do
    text: |
      Read each prompt, close your eyes, and picture it as vividly as you can. Tell the observer
      when you have it in mind, and when it fades.
  - type: trials
    name: Prompts
    order: fixed
    items:
      - {label: safe place, text: Picture a place where you feel completely safe.}
      - {label: happy memory, text: Recall a moment when you were very happy.}
      - {label: anger, text: Recall a moment when you were angry.}
      - {label: fear, text: Recall a moment when you were afraid.}
      - {label: painting, text: "Picture a painting that you know well, in every detail."}
    steps:
      - type: fixation
        duration_s: 10
      - type: task
        marks: [imagining]
  - type: relax
    duration_s: 30
