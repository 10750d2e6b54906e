"""Tables of what has happened: the progress that the floor reports, and a workbook's record of the past."""
