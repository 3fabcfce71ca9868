"""Whether a gross change of one line in a real library fails its gate, and shows in a report with no baseline.

The choice of functions is model-labelled: a model took them from the libraries' docs, without seeing what the scan
finds. The changes are made from the installed source at each run, so no line of a library is stored here.
"""
