"""From parameters, through papermill, to a folder of reports."""
