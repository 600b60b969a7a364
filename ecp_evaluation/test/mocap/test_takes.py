import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ecp_description.errors import InputError
from ecp_evaluation.mocap.formats.reading import read_take
from ecp_evaluation.mocap.live import CaptureSettings, LiveCapture
from ecp_evaluation.mocap.reference_path import ReferencePath
from ecp_evaluation.mocap.scoring import score_take
from ecp_evaluation.mocap.take import Take, cleaned

FORMATS = "motive vicon qualisys c3d plain mcap sqlite points mocap4r2".split()  # noqa: SIM905
NOISE = 2e-4
MEAN_MISS = 1e3 * NOISE * np.sqrt(np.pi / 2)  # of noise in the two directions across a path


def helix(time):
    t = (1 - np.cos(np.pi * time / 2)) / 2
    points = 0.06 * np.c_[np.cos(np.pi * t / 2), np.sin(np.pi * t / 2), (1 + t) * 2 / 3]
    return points, Rotation.from_rotvec(np.c_[-1.2 * t, -0.8 * t * t, 0.3 * t])


CLOCK = np.linspace(0, 12, 1201)
PLANNED = np.c_[helix(CLOCK)[0], helix(CLOCK)[1].as_quat()]


def filmed(seed=0, pace=1.0, lag=0.0, offset=(0, 0, 0), noise=NOISE, error=0.0, part=12.0):
    """Return a take at 100 Hz in a random frame, with 37 gaps, and that frame's rotation."""
    rng, time = np.random.default_rng(seed), np.arange(1400) / 100
    points, turns = helix(np.clip(pace * (time - lag), 0, part))
    camera = Rotation.random(random_state=seed)
    points = points + turns.apply(np.array(offset, float)) + error
    points = camera.apply(points) + rng.uniform(-2, 2, 3) + noise * rng.normal(size=points.shape)
    quaternions = (camera * turns).as_quat()
    gaps = np.r_[0, 300:320, 400 + 7 * np.arange(15), 1399]
    points[gaps] = quaternions[gaps] = np.nan
    return (time, points, quaternions), camera


def scored(wheel, take, **options):
    return score_take(wheel, CLOCK, PLANNED, cleaned(Take("", "", *take, "m")), **options)


@pytest.mark.parametrize("kind", FORMATS)
def test_known_error_and_gaps_in_every_format(wheel, writers, kind, tmp_path):
    take, _ = filmed(FORMATS.index(kind), pace=1.37 if kind == "motive" else 1)
    writers[kind](tmp_path / "take", *take)
    read = read_take(tmp_path / "take", None if kind == "plain" else "TOOL")
    figures = score_take(wheel, CLOCK, PLANNED, read).figures
    assert (figures["samples"], figures["gaps"]) == (1363, 37)
    assert figures["path_error_mm"] == pytest.approx(MEAN_MISS, rel=0.1)
    assert (figures["lag_s"] is None) == (kind == "motive")
    if read.quaternions is not None:
        assert np.abs(read.quaternions[5] @ take[2][5]) == pytest.approx(1)


def test_a_take_with_no_noise_has_no_error_and_its_rests_are_no_gaps(wheel):
    figures = scored(wheel, filmed(noise=0, pace=0.6, lag=0.5)[0]).figures
    assert (figures["gaps"], figures["knocks"]) == (37, [])
    assert figures["path_error_mm"] < 2e-3


def test_a_bent_path_is_not_explained_away_by_a_marker_offset(wheel):
    time = np.arange(1400) / 100
    bow = 5e-4 * np.sin(np.pi * (1 - np.cos(np.pi * time / 2)) / 2)[:, None] * [0.6, 0.6, 0.5]
    take, _ = filmed(noise=2e-5, error=bow, part=14)
    known = scored(wheel, take, offset=np.zeros(3)).figures["path_error_mm"]
    assert scored(wheel, take).figures["path_error_mm"] == pytest.approx(known, rel=0.01)
    assert known > 0.1


def test_a_closed_path_has_no_hole_where_it_closes():
    def circle(angles):
        return np.c_[np.cos(angles), np.sin(angles), 0 * angles]

    poses = np.c_[circle(np.linspace(0, 4 * np.pi, 4001)), np.tile([0, 0, 0, 1], (4001, 1))]
    misses = (
        ReferencePath(poses).marked(np.zeros(3)).project(circle(np.linspace(-0.1, 0.1, 500)))[1]
    )
    assert np.abs(misses).max() < 1e-5


def test_swapped_markers_are_named_and_are_no_knocks(wheel):
    take, _ = filmed()
    take[1][[700, 705, 710, 711]] += 0.05
    score = scored(wheel, take, offset=np.zeros(3))
    assert score.figures["knocks"] == []
    assert "4 lone frames" in score.warnings[0]


def test_late_stamps_are_no_gaps_but_missing_ones_are():
    rng = np.random.default_rng(0)
    for jitter in (0, 0.1, 0.15):
        time = np.sort(np.arange(3000) + jitter * rng.normal(size=3000)) / 120 + 1.7e9
        time = np.delete(time, np.r_[50, 400:460, 900:2000:100])
        assert cleaned(Take("", "", time, rng.normal(size=(len(time), 3)), None, "m")).gaps == 72


def test_the_origin_is_no_gap_on_a_path_through_it():
    time = np.arange(100) / 100
    points = np.outer(time - 0.5, [1, 0, 0])
    points[[10, 80, 81]] = 0
    assert cleaned(Take("", "", time, points, None, "m")).gaps == 3


def test_frame_offset_and_lag_are_found(wheel):
    take, camera = filmed(lag=0.737, offset=(0.02, -0.01, 0.03), noise=3e-5)
    figures = scored(wheel, take).figures
    assert figures["lag_s"] == pytest.approx(0.737, abs=1e-3)
    assert figures["marker_offset_mm"] == pytest.approx([20, -10, 30], abs=1.5)
    assert (Rotation.from_quat(figures["camera_quaternion"]) * camera).magnitude() < 0.02
    up = camera.apply([0, 0, 1])
    assert figures["up_axis"] == "-+"[int(up[np.abs(up).argmax()] > 0)] + "xyz"[np.abs(up).argmax()]


@pytest.mark.parametrize("options", [{"offset": (0.03, 0.02, -0.02)}, {"part": 1.1, "pace": 0.08}])
def test_shape_alone_aligns_an_offset_marker_or_part_of_the_path(wheel, options):
    take, _ = filmed(3, **{"pace": 1.37} | options)
    assert scored(wheel, take).figures["path_error_mm"] == pytest.approx(MEAN_MISS, rel=0.1)


def test_directions_passes_and_a_knock_are_told_apart(wheel):
    time = np.arange(1400) / 100
    outwards = helix(time)[0] * [1, 1, 0] / 0.06
    backlash = 1e-4 * np.sign(np.sin(np.pi * time / 2))[:, None] * outwards
    knock = 3e-3 * ((time > 8.5) * np.exp(-(time - 8.5).clip(0) / 0.1))[:, None] * outwards
    at_tool = {"offset": np.zeros(3)}
    figures = scored(wheel, filmed(noise=1e-5, error=backlash, part=14)[0], **at_tool).figures
    assert figures["direction_difference_mm"] == pytest.approx(0.2, rel=0.1)
    assert figures["repeatability_mm"] < 0.02
    assert figures["knocks"] == []
    (found,) = scored(wheel, filmed(noise=2e-5, error=knock, part=14)[0], **at_tool).figures[
        "knocks"
    ]
    assert (found["time_s"], found["peak_mm"]) == pytest.approx((8.51, 2.7), abs=0.15)
    assert 0.25 < found["recovery_s"] < 0.45


def test_frozen_runs_and_skipped_frames_are_gaps_but_rest_is_not():
    time = np.arange(500) / 100
    points = helix(time.clip(0, 4))[0].round(4)
    assert cleaned(Take("", "", time, points, None, "m")).gaps == 0
    points += 2e-5 * np.random.default_rng(0).normal(size=points.shape)
    points[101:111] = points[100]
    kept = np.r_[:200, 205:500]
    assert cleaned(Take("", "", time[kept], points[kept], None, "m")).gaps == 15


def test_bursty_stamps_cause_no_spikes():
    true = np.arange(2000) / 250
    stamps = (np.arange(2000) // 4 * 4 + 3) / 250 + np.arange(2000) % 4 * 1e-4
    points = np.outer(true, [0.1, 0, 0]) + 1
    take = cleaned(Take("", "", stamps, points, None, "m"))
    live = LiveCapture(CaptureSettings(topic="t", type="point"))
    streamed = [live.take(*sample).time for sample in zip(stamps, points, strict=True)]
    assert take.gaps == 0
    for time in (take.time, streamed[200:]):
        assert np.diff(time) == pytest.approx(1 / 250, rel=0.1)


def test_live_capture_undoes_the_frames_and_marks_gaps():
    camera, marker, tool = Rotation.random(3, random_state=1)
    settings = CaptureSettings(
        topic="t",
        camera={"position": (1, 2, 3), "quaternion": camera.as_quat()},
        marker={"position": (0.1, 0, 0), "quaternion": marker.as_quat()},
    )
    position = camera.inv().apply(tool.apply([0.1, 0, 0]) + np.array([0.5, 0, 0]) - (1, 2, 3))
    good, live = np.r_[position, (camera.inv() * tool * marker).as_quat()], LiveCapture(settings)
    pose = live.take(0, good).pose
    assert (*pose[:3], abs(pose[3:] @ tool.as_quat())) == pytest.approx((0.5, 0, 0, 1))
    samples = [
        good,
        good,
        np.r_[0, 0, 0, 0, 0, 0, 1.0],
        good * [1, 1, 1, 0, 0, 0, 0],
        good * np.nan,
    ]
    assert [live.take(0, s).pose is None for s in samples] == [False, True, True, True, True]


def test_real_motive_export(shared):
    take = read_take(shared / "data/mocap/motive_take.csv")
    assert (take.body, take.unit, len(take.time), take.gaps) == ("Rigid Body 1", "m", 250, 0)
    assert take.positions[0].tolist() == [0.060002, 0.019150, 0.076611]
    assert take.quaternions[-1].tolist() == [-0.000041, -0.000154, 0.000022, -1.0]
    assert take.time[-1] == 2.075
    lines = (shared / "data/mocap/motive_take.csv").read_text().splitlines()[7:]
    stray = read_take(shared / "data/mocap/motive_take.csv", "Unlabeled:106")
    assert stray.gaps == sum(line.endswith(",") for line in lines) > 0


def test_real_vicon_export(shared):
    file = shared / "data/mocap/vicon_markers.csv"
    with pytest.raises(InputError, match=r"several bodies.*boite:gauche_ext.*Subject:STER'"):
        read_take(file)
    take = read_take(file, "gauche_int")
    assert (take.unit, len(take.time), take.time[-1]) == ("mm", 580, 5.79)
    assert take.positions[0].tolist() == [32.5723, -243.141, 676.575]
    assert take.positions[-1].tolist() == [87.5412, -225.462, 904.631]


@pytest.mark.parametrize("kind", ["motive", "vicon", "plain"])
def test_a_spreadsheets_copy_reads_the_same(writers, kind, tmp_path):
    writers[kind](tmp_path / "clean", *filmed()[0])
    text = (tmp_path / "clean").read_text().replace(",", ";").replace(".", ",").lower()
    (tmp_path / "saved").write_bytes(("My take\n\n" + text).replace("\n", "\r\n").encode("utf-16"))
    clean, saved = read_take(tmp_path / "clean"), read_take(tmp_path / "saved")
    np.testing.assert_array_equal(saved.positions, clean.positions)
    np.testing.assert_array_equal(saved.time, clean.time)


@pytest.mark.parametrize("kind", ["motive", "vicon", "qualisys", "c3d", "plain", "mcap"])
def test_damaged_files_give_a_take_or_a_refusal(writers, kind, tmp_path):
    writers[kind](tmp_path / "take", *(part[:30] for part in filmed()[0]))
    file = next(tmp_path.glob("take/*.mcap"), tmp_path / "take")
    data, rng, refused = file.read_bytes(), np.random.default_rng(0), 0
    for _ in range(15 if kind == "mcap" else 80):
        damaged = bytearray(data[: rng.integers(len(data))] if rng.random() < 0.3 else data)
        for at in rng.integers(0, 1200, 3):
            damaged[at : at + rng.integers(4)] = rng.choice(
                [b"", b",", b"\n", b"9", b"\xff", b"e9"]
            )
        file.write_bytes(damaged)
        try:
            take = read_take(file, None if kind == "plain" else "tool")
            assert np.isfinite(take.positions[take.seen]).all()
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("seconds", [4, 8, 12])
def test_a_frame_that_the_take_does_not_fix_is_level_and_called_ambiguous(wheel, seconds):
    time = np.arange(100 * seconds) / 100
    points = helix(time)[0] + 2e-5 * np.random.default_rng(seconds).normal(size=(len(time), 3))
    score = scored(wheel, (time, points, None), offset=np.zeros(3))
    assert (score.figures["up_axis"], round(score.figures["lag_s"], 2)) == ("+z", 0)
    assert score.figures["camera_frame_ambiguous"] == (seconds < 12)
    assert any("ambiguous" in warning for warning in score.warnings) == (seconds < 12)
