"""The released name of `write_design`."""

from ecp_reports.design_folder import write_design

__all__ = ["write_design"]
