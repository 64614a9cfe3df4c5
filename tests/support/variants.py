"""Finds the change to a healthy answer that makes it say something else, so that no protocol has to be told how."""
from typing import Callable, Iterator, NamedTuple, Optional

from support.repair import open_frame

Frame = bytes | tuple[int, bytes]
Poll = tuple[Optional[Frame], list[Frame]]


def with_data(frame: Frame, change: Callable[[bytes], bytes]) -> Frame:
    if isinstance(frame, tuple):
        return frame[0], change(frame[1])
    opened = open_frame(frame)
    return opened.seal(change(opened.data))


class Change(NamedTuple):
    """Of one answer of one poll, counted from the end of the round: the first round may begin with a handshake."""
    poll: int
    answer: int
    offset: int
    new: Callable[[bytes], bytes]  # from the data at the offset, what takes the place of its start

    def of_poll(self, polls: list[Poll]) -> Poll:
        def edit(data: bytes) -> bytes:
            new = self.new(data[self.offset:])
            return (data[:self.offset] + new + data[self.offset + len(new):])[:len(data)]
        request, answers = polls[self.poll]
        return request, [with_data(frame, edit) if n == self.answer else frame for n, frame in enumerate(answers)]

    def of_round(self, polls: list[Poll]) -> list[Poll]:
        changed = list(polls)
        changed[self.poll] = self.of_poll(polls)
        return changed


EDITS = [lambda data: bytes([data[0] | 1]), lambda data: bytes([data[0] | 4]), lambda data: bytes(1),
         lambda data: bytes(2)]


def changes(polls: list[Poll]) -> Iterator[Change]:
    for poll in range(-len(polls), 0):
        for answer, frame in enumerate(polls[poll][1]):
            size = len(frame[1] if isinstance(frame, tuple) else open_frame(frame).data)
            for change in (Change(poll, answer, offset, edit) for offset in range(size) for edit in EDITS):
                if change.of_poll(polls) != polls[poll]:
                    yield change
