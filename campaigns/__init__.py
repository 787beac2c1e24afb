"""The campaigns that ship with evofor, each callable by its file's stem."""
