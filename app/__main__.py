from ledgermind.cli import main

raise SystemExit(main())
