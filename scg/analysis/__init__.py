"""What screening does to an instance, in numbers and words, for the pages and the commands. Nothing is timed."""
