"""PNG and TIFF images, and folders of them. The top row is the first, and planes are z."""
