from millplan.cli import main

main()
