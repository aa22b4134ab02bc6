"""One package for each analysis, with all that is its own. `registry` lists them."""
