from glob import glob

from setuptools import find_packages, setup

NAME = "ecp_bringup"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["**/*"]},
    exclude_package_data={NAME: ["*__pycache__*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/launch", glob("launch/*.launch.py")),
        (f"share/{NAME}/rviz", glob("rviz/*.rviz")),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "capture_node = ecp_evaluation.capture_node:main",
            "evaluator_node = ecp_evaluation.evaluator_node:main",
            "plant_probe_node = ecp_bringup.plant_probe_node:main",
            "rig_node = ecp_simulation.rig_node:main",
            "slider_node = ecp_bringup.slider_node:main",
            "ecp = ecp_cli.main:main",
        ]
    },
)
