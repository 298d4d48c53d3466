"""Figures in one style. Each function returns a Matplotlib figure; `style.to_svg` saves it.

Nothing here touches pyplot, so figures can be drawn in a server's threads.
"""
