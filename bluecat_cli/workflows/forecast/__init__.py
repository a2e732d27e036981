"""`bluecat forecast`: the `band` of each issue and lead, its `traces`, the latest issue's `outlook`, and the files."""
