"""One public function for each command, with its result: read, compute, write.

Start at `assess`. `runs` has what it shares with `scenario`, and `results` what all results share.
"""
