UPDATE outputs SET fault = $fault WHERE output = $output;
