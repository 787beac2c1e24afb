from evofor._native.walker_portable import Walker as Walker
