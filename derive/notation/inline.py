"""Mathematics within a line of text, between dollars or between `\\(` and `\\)`."""

import re

INLINE = re.compile(r"(?<!\\)\$(?!\$)((?:[^$\\]|\\.)+?)\$|\\\((.+?)\\\)", re.DOTALL)
