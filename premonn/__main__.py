from premonn.cli import main

main()
