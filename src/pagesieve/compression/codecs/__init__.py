"""The formats of the layers that no library writes as the coder needs them: JBIG2 and JPEG 2000."""
