"""What belongs to one visitor: settings, their link, the data and problem that they describe, and jobs."""
