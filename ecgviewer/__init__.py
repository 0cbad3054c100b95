"""Review an ECG: read a recording, correct its marks and export the result."""
