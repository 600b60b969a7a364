from setuptools import find_packages, setup

NAME = "ecp_evaluation"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["**/*"]},
    exclude_package_data={NAME: ["*__pycache__*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "capture_node = ecp_evaluation.capture_node:main",
            "evaluator_node = ecp_evaluation.evaluator_node:main",
        ]
    },
)
