"""A bag's summary, as a reader that will not scan the file sees it."""

import numpy as np
from rosbags.rosbag2.storage_mcap import McapReader

from ecp_evaluation.recording.bag import BagRecorder


def test_the_summary_counts_the_messages(wheel, tmp_path):
    recorder = BagRecorder(wheel, tmp_path / "bag")
    for tick in range(5):
        recorder.command(1 + tick / 10, np.zeros(3))
    recorder.close()
    file = tmp_path / "bag" / "run_0.mcap"
    summary_start = int.from_bytes(file.read_bytes()[-28:-20], "little")
    assert file.read_bytes()[summary_start] == 0x03  # a schema
    reader = McapReader(file)
    reader.open()
    statistics = reader.statistics
    assert (statistics.message_count, statistics.channel_count) == (5, 3)
    assert (statistics.start_time, statistics.end_time) == (10**9, 14 * 10**8)
    assert len(list(reader.messages(reader.connections))) == 5
    reader.close()
