"""The analysis file: inputs, settings and results in one versioned zip, with no pickle."""

from coindca_core.display.saved.contents import FamilyInput, File, Inputs, SavedAnalysis
from coindca_core.display.saved.load import read_analysis
from coindca_core.display.saved.save import write_analysis

__all__ = ["FamilyInput", "File", "Inputs", "SavedAnalysis", "read_analysis", "write_analysis"]
