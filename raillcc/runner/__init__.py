"""Executing notebooks: from parameters, through papermill, to a folder of reports."""
