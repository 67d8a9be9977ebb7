from pycosim.cli import main

main()
