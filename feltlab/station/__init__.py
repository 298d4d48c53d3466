"""The agent on the computer that devices are attached to, and its recorder processes.

The server says what should be recording, and the station makes it so. Neither relies on having
heard the other before, which is why either may restart at any moment.
"""
