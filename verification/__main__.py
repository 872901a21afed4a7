from _tddv import main

if __name__ == "__main__":
    main()
