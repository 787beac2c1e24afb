"""Statistics of trajectories and of evolution. Import from the module that you need."""
