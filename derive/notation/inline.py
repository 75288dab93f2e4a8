"""Mathematics within a line of text, between dollars or between `\\(` and `\\)`."""

import re

from derive.notation.patterns import body_after

_BODY = body_after(r"\\\(")
INLINE = re.compile(rf"(?<!\\)\$(?!\$)((?:[^$\\]|\\.)+?)\$|\\\((.{_BODY})\\\)", re.DOTALL)
