"""Process models by output error: gain, time constants and dead time, proved for all that fit."""
