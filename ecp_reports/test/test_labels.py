from ecp_reports.render import labels
from ecp_reports.scene import animate


def test_a_picture_names_each_part_of_the_model_once(design):
    mechanism = design.mechanism
    scene = animate(mechanism, [0.0], [mechanism.home], design.parts)
    names = set(labels._landmarks(mechanism, scene, 0))
    assert {name for name in names if name.startswith(("body", "strand"))} == {
        "body wheel",
        *(f"strand wire{i}" for i in (1, 2, 3)),
    }
    pixels = labels.draw_labelled(mechanism, scene, 0, mechanism.home, (600, 300), (-1.0, 0.5))
    assert pixels.shape == (300, 600, 3)
    assert pixels[:, :100].min() < 100  # there are words in the margin
