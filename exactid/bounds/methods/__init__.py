"""What proves a bound, or shows by a witness that it cannot be improved."""
