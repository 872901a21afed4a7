"""Where work meets output: each module here gathers results, and has them rendered into files."""
