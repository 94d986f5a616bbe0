"""One penalised least-squares problem, made of blocks, with its weights chosen by ABIC."""
