"""The paper's published values beside ours."""
