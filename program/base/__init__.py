"""What every room uses: errors, boxes, stored files, threads."""
