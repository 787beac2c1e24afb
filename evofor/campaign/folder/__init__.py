"""What a campaign's folder holds besides its run files."""
