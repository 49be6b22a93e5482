"""Progress by stage, as the status messages that `dspy.streamify` yields."""

from contextlib import AbstractContextManager, nullcontext

import dspy
from anyio import NoEventLoopError, from_thread, lowlevel

from ledgermind.program.base.progress import watching


def streaming_status() -> AbstractContextManager[None]:
    stream = dspy.settings.send_stream
    if stream is None:
        return nullcontext()
    try:
        # Taken now, as steps run in threads of their own, from which DSPy's sender finds no event loop.
        loop = from_thread.run_sync(lowlevel.current_token)
    except NoEventLoopError:  # The caller's own thread, which has no way to the stream.
        return nullcontext()
    return watching(
        lambda doing: from_thread.run(stream.send, dspy.streaming.StatusMessage(doing), token=loop)
    )
