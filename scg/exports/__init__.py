"""What users take away: tables of cuts, the model, a snippet and a report."""
