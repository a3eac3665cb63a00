"""From a results file to a paper's figures and tables, and one page that holds them all."""
