"""What the words and numbers in a cell mean, in many languages and in GEM's taxonomy.

Start at `vocabulary`. The words themselves are in `vocabularies/`.
"""
