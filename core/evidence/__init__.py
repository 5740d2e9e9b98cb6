"""What was seen: class models, masks, reports and marks."""
