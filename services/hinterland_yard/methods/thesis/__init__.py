"""The methods of Zweers' thesis, chapters 6 and 7, written to be read beside it. They are the baselines."""
