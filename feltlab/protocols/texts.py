"""The words around the steps, which a protocol's `texts` replaces, in any language.

A name in braces is filled in when the text is shown.
"""

DEFAULT_TEXTS = {
    "continue": "Continue",
}
