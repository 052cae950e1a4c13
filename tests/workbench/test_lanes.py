"""A lane replies only to the last question, and can be stopped in the middle of any."""

import asyncio
import os
import time
from functools import partial

from identify.workbench.lanes import Lane


def test_only_the_newest_task_has_a_reply():
    async def asked():
        lane = Lane()
        tasks = [partial(time.sleep, 0.3), partial(abs, -1), partial(abs, -2)]
        return await asyncio.gather(*map(lane.ask, tasks))

    assert [reply and reply.value for reply in asyncio.run(asked())] == [None, None, 2]


def test_a_lane_goes_on_after_a_cancellation_and_a_crash():
    async def asked():
        lane = Lane()
        endless = asyncio.ensure_future(lane.ask(partial(time.sleep, 3600)))
        await asyncio.sleep(0.2)
        lane.cancel()
        return await endless, await lane.ask(partial(os._exit, 1)), await lane.ask(partial(abs, -3))

    cancelled, crashed, last = asyncio.run(asked())
    assert cancelled is None and "its process ended" in crashed.problem and last.value == 3
