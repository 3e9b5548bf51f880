"""What a point is, the status that follows, and its sentence. The check never asks how the point was found."""
