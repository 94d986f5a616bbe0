"""Tables in every format. `reading` is the way in, and `writing` the way out."""
