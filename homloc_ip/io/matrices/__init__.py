"""Binary matrices in files, and the codes that they are checks of."""
