from glob import glob

from setuptools import find_packages, setup

NAME = "ecp_control"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["**/*"]},
    exclude_package_data={NAME: ["*__pycache__*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        (f"share/{NAME}/config", glob(f"{NAME}/hardware/rigs/*.yaml")),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "control_node = ecp_control.control_node:main",
            "mount_node = ecp_control.mount_node:main",
        ]
    },
)
