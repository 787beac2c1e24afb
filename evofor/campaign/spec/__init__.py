"""What a campaign asks for: its file, its sampled designs, and what its runs will cost."""
