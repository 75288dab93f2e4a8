"""From a manuscript's file to its passages, with one reader for each format."""
