from smooth.cli import main

main()
