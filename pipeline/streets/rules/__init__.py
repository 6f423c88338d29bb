"""Who may go where: what the tags of one way or node mean for one vehicle."""
